/** An id of 32 random bits for each word. `crypto.randomUUID` is missing on pages without HTTPS. */
export function randomId(words = 3): string {
  return Array.from(crypto.getRandomValues(new Uint32Array(words)), (part) =>
    part.toString(36),
  ).join('-');
}
