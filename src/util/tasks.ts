/** Lets the event loop turn. Not a timer, which hidden tabs slow down and fake timers hold back. */
export function nextTask(): Promise<void> {
  return new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(undefined);
  });
}

/** A timer that keeps no Node process alive. Returns a function that stops it. */
export function later(delay: number, task: () => void): () => void {
  const timer = setTimeout(task, delay);
  (timer as { unref?(): void }).unref?.();
  return () => clearTimeout(timer);
}
