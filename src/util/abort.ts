/** One listener for each signal, however many wait on it: Node warns of a leak at eleven. */
const waiting = /* @__PURE__ */ new WeakMap<AbortSignal, Set<() => void>>();

function dispatch(this: AbortSignal): void {
  for (const callback of waiting.get(this) ?? []) callback();
  waiting.delete(this);
}

/** The signal's own method is missing in the jsdom of Jest 29. */
export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw signal.reason;
}

/** Calls back when the signal aborts, or at once if it has. Returns a function that stops it. */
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

/** Settles as `work` does, or with the signal's reason if that comes first. */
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
