/**
 * The callbacks that wait on each signal. They share one event listener, because Node warns of a
 * leak when a signal has more than ten.
 */
const waiting = /* @__PURE__ */ new WeakMap<AbortSignal, Set<() => void>>();

function dispatch(this: AbortSignal): void {
  for (const callback of waiting.get(this) ?? []) callback();
  waiting.delete(this);
}

/** Replaces `signal.throwIfAborted()`, which the jsdom of Jest 29 lacks. */
export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw signal.reason;
}

/**
 * Calls `callback` when the signal aborts, or at once if it already has. Returns a function that
 * unregisters the callback.
 */
export function onAbort(signal: AbortSignal | undefined, callback: () => void): () => void {
  if (signal?.aborted) callback();
  if (!signal || signal.aborted) return () => undefined;
  const callbacks = waiting.get(signal) ?? new Set();
  waiting.set(signal, callbacks.add(callback));
  if (callbacks.size === 1) signal.addEventListener('abort', dispatch, { once: true });
  return () => {
    callbacks.delete(callback);
    if (callbacks.size === 0) signal.removeEventListener('abort', dispatch);
  };
}

/** Settles as `work` does, or rejects with the signal's reason if the signal aborts first. */
export function abortable<T>(
  work: T | PromiseLike<T>,
  signal: AbortSignal | undefined,
): Promise<T> {
  if (!signal) return Promise.resolve(work);
  return new Promise<T>((resolve, reject) => {
    const release = onAbort(signal, () => reject(signal.reason));
    const settled = Promise.resolve(work);
    settled.then(release, release);
    settled.then(resolve, reject);
  });
}
