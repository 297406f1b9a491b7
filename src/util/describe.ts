const MAX_LENGTH = 60;

/** Names a value in an error message: short, and without calling any code of the value's own. */
export function describe(value: unknown): string {
  switch (typeof value) {
    case 'string':
      return JSON.stringify(value.length > MAX_LENGTH ? `${value.slice(0, MAX_LENGTH)}…` : value);
    case 'bigint':
      return `${value}n`;
    case 'function':
      return 'a function';
    case 'object':
      if (value === null) return 'null';
      return Array.isArray(value) ? `an array of length ${value.length}` : 'an object';
    default:
      return String(value);
  }
}

/** Writes a path as code would: `tags[0].name`. */
export function describePath(path: readonly PropertyKey[]): string {
  return path
    .map((step, position) =>
      typeof step === 'string' ? `${position > 0 ? '.' : ''}${step}` : `[${String(step)}]`,
    )
    .join('');
}
