import type { Work } from '../util/slices.js';

/** `JSON.parse` cannot pause, so it is given about this many characters at a time. */
const PIECE_LENGTH = 250_000;

/**
 * A `JSON.parse` for long arrays that can pause. It builds the outer `levels` of arrays itself, and
 * passes runs of their elements to `JSON.parse`.
 *
 * It does not notice a missing or extra comma beside one of those outer arrays. So use it only on
 * text whose checksum has been verified, or validate the result.
 */
export function* parseArray(
  text: string,
  levels: number,
  pieceLength: number = PIECE_LENGTH,
): Work<unknown> {
  if (text.length <= 2 * pieceLength) return JSON.parse(text);
  const top: unknown[] = [];
  const open = [top];
  /** How deep the scan is inside an element that `JSON.parse` will take whole. */
  let inner = 0;
  let runStart = 0;
  let pausedAt = 0;
  const endRun = (end: number): void => {
    const run = text.slice(runStart, end).replace(/^,|,$/g, '');
    const array = open.at(-1) as unknown[];
    if (run) for (const element of JSON.parse(`[${run}]`)) array.push(element);
    runStart = end + 1;
  };
  for (let index = 0; index < text.length; index++) {
    const char = text[index];
    if (char === '"') index = endOfString(text, index);
    else if (char === '[' && inner === 0 && open.length <= levels) {
      endRun(index);
      const array: unknown[] = [];
      open.at(-1)?.push(array);
      open.push(array);
    } else if (char === ']' && inner === 0 && open.length > 1) {
      endRun(index);
      open.pop();
    } else if (char === '[' || char === '{') inner++;
    else if (char === ']' || char === '}') inner--;
    else if (char === ',' && inner === 0 && index - pausedAt > pieceLength) {
      endRun(index);
      pausedAt = index;
      yield;
    }
  }
  endRun(text.length);
  if (open.length > 1 || top.length !== 1) throw new SyntaxError('the JSON is malformed');
  return top[0];
}

/** Returns the index of the quote that closes the string which opens at `start`. */
function endOfString(text: string, start: number): number {
  let index = start + 1;
  while (index < text.length && text[index] !== '"') index += text[index] === '\\' ? 2 : 1;
  return index;
}
