import { getHeapCodeStatistics } from 'node:v8';

export function collectGarbage(): void {
  if (!globalThis.gc) throw new Error('This needs node --expose-gc.');
  globalThis.gc();
}

/** The bytes that are still reachable, those of typed arrays included. */
export function bytesInUse(): number {
  // What the first collection finds dead outside the heap is not uncounted until the second.
  collectGarbage();
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** The part of the heap that is compiled code, bytecode and their metadata. */
export function bytesOfCode(): number {
  const { code_and_metadata_size, bytecode_and_metadata_size } = getHeapCodeStatistics();
  return code_and_metadata_size + bytecode_and_metadata_size;
}
