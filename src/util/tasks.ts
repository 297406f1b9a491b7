/**
 * Resolves in a later task of the event loop. It avoids `setTimeout`, which hidden tabs throttle
 * and fake timers hold back.
 */
export function nextTask(): Promise<void> {
  if (typeof MessageChannel !== 'function') return nextTaskWithoutChannel();
  return new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(undefined);
  });
}

/**
 * The fallback for Jest's jsdom, which has no MessageChannel. Reading an empty Blob also ends in a
 * task that is neither throttled nor faked. `window.postMessage` would do too, but its message
 * would reach the application's listeners.
 */
function nextTaskWithoutChannel(): Promise<void> {
  return new Promise((resolve) => {
    // The timer is the last resort, in case FileReader is missing too or a test has mocked it.
    const timer = setTimeout(resolve);
    if (typeof FileReader !== 'function') return;
    const reader = new FileReader();
    reader.onloadend = () => {
      clearTimeout(timer);
      resolve();
    };
    reader.readAsText?.(new Blob());
  });
}

/** Like `setTimeout`, but it does not keep Node running. Returns a function that cancels it. */
export function backgroundTimeout(delay: number, task: () => void): () => void {
  const timer = setTimeout(task, delay);
  (timer as { unref?(): void }).unref?.();
  return () => clearTimeout(timer);
}
