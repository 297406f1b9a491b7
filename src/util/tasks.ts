/** Lets the event loop turn. Not a timer, which hidden tabs slow down and fake timers hold back. */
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
 * Jest's jsdom has no MessageChannel. Reading an empty Blob ends in a task that is not slowed down or
 * faked either, and unlike `window.postMessage` it does not reach the application's listeners.
 */
function nextTaskWithoutChannel(): Promise<void> {
  return new Promise((resolve) => {
    // The timer is for where FileReader is missing too, or a test has mocked it.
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

/** A timer that keeps no Node process alive. Returns a function that stops it. */
export function later(delay: number, task: () => void): () => void {
  const timer = setTimeout(task, delay);
  (timer as { unref?(): void }).unref?.();
  return () => clearTimeout(timer);
}
