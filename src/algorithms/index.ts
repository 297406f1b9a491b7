export { cached, cachedAsync } from './cached.js';
export { cycle, merge, pairs } from './iterables.js';
export {
  between,
  cursorOf,
  equalRange,
  find,
  lowerBound,
  reversed,
  rotated,
  upperBound,
} from './ranges.js';
