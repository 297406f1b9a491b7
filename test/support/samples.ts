/**
 * Turns each `ts` block of the README and the docs into a program that checks its own comments:
 * `code; // => value` must give that value, and `code; // throws CODE` an error with that code.
 */
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';

export interface Sample {
  readonly title: string;
  readonly path: string;
}

const PRELUDE = `import assert$ from 'node:assert';
export let checks$ = 0;
export const gives$ = (actual: unknown, expected: unknown) => {
  checks$++;
  assert$.deepStrictEqual(actual, expected);
};
export const throws$ = (action: () => Promise<unknown>, code: string) => {
  checks$++;
  return assert$.rejects(action, { code });
};
`;

export function writeSamples(folder: string): Sample[] {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  const docs = readdirSync('docs').filter((name) => name.endsWith('.md'));
  return ['README.md', ...docs.map((name) => `docs/${name}`)].flatMap((page) => {
    const text = readFileSync(page, 'utf8');
    return Array.from(text.matchAll(/^```ts\r?\n(.*?)^```/gms), ({ 1: code = '', index }) => {
      const line = text.slice(0, index).split('\n').length;
      const path = join(folder, `${basename(page, '.md')}-${line}.ts`);
      writeFileSync(path, PRELUDE + withChecks(code));
      return { title: `${page}:${line}`, path };
    });
  });
}

function withChecks(code: string): string {
  const checked = code
    .replace(/^(.+); +\/\/ => (.+)$/gm, (_, actual, value) => `gives$(${actual}, ${value});`)
    .replace(/^(.+); +\/\/ throws (\w+)$/gm, (_, action, name) => {
      return `await throws$(async () => ${action}, '${name}');`;
    });
  const unchecked = /^.*\/\/ (=>|throws).*$/m.exec(checked);
  if (unchecked) throw new Error(`This claim does not follow a statement: ${unchecked[0]}`);
  return checked;
}
