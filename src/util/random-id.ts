/**
 * Returns a random id with `words` × 32 bits. It avoids `crypto.randomUUID`, which is missing on
 * pages without HTTPS.
 */
export function randomId(words = 3): string {
  return Array.from(crypto.getRandomValues(new Uint32Array(words)), (part) =>
    part.toString(36),
  ).join('-');
}
