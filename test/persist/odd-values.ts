export const ODD_STRINGS = [
  '',
  '__proto__',
  'constructor',
  "'); DROP TABLE records; --",
  '"\\\n\r\0</script>\u2028',
  '\ud800',
  '\\\udc00😀\ufeff',
];

/** The checked-in fixture holds these, so a new one belongs in a list of its own. */
export function oddValues() {
  const shared = { once: true };
  return [
    ...[undefined, null, Number.NaN, -0, -Infinity, 0.1, 2n ** 80n, true, ...ODD_STRINGS],
    new Date(1e12),
    new Date(Number.NaN),
    new Map([[1, new Set(['1', 1])]]),
    /a"\/b/giu,
    new URL('https://example.com/?a=1'),
    new Uint8Array([0, 255]),
    Object.assign(Object.create(null), { '\ud800\0"': undefined }),
    Object.assign([], { 2: 'after holes' }),
    [shared, shared],
  ];
}

/** Spells a value out, types and order included, without the encoding that is under test. */
export function spell(value) {
  if (typeof value === 'string') return JSON.stringify(value);
  if (Object(value) !== value) return `${typeof value} ${Object.is(value, -0) ? '-0' : value}`;
  const type = Object.getPrototypeOf(value)?.constructor.name;
  if (type === 'Date') return `Date(${value.getTime()})`;
  if (type === 'RegExp' || type === 'URL') return `${type}(${value})`;
  const parts = type === 'Map' || type === 'Set' ? [...value.entries()] : Object.entries(value);
  return `${type}{${parts.map(([key, part]) => `${spell(key)}: ${spell(part)}`).join(', ')}}`;
}
