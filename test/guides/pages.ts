/**
 * Turns the code that a guide prints into files. A block that starts with `// <path>` is that file,
 * or a change to it if the block is a diff.
 */
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = join(dirname(fileURLToPath(import.meta.url)), '../..');

export const readPage = (path) => readFileSync(join(ROOT, path), 'utf8').replaceAll('\r\n', '\n');

/** Returns the fenced blocks of a text: all of them, or those in one language. */
export function blocksOf(text, only?) {
  return Array.from(text.matchAll(/^```(\w+)\n(.*?)^```/gms), ([, language, code]) => ({
    language,
    code,
  })).filter(({ language }) => !only || language === only);
}

/** Returns the files, by path, that a reader has after following the text. */
export function filesOf(text) {
  const files = {};
  for (const { language, code } of blocksOf(text)) {
    if (['ts', 'sh', 'text'].includes(language)) continue;
    const [, path, body] = /^\/\/ (\S+)\n(.*)$/s.exec(code) ?? [];
    if (!path) throw new Error(`This block does not name its file:\n${code}`);
    files[path] = language === 'diff' ? applyDiff(files[path], body) : body;
  }
  return files;
}

function applyDiff(file, diff) {
  const without = (sign) =>
    diff
      .split('\n')
      .filter((line) => !line.startsWith(sign))
      .map((line) => line.slice(1))
      .join('\n');
  const parts = file.split(without('+'));
  if (parts.length !== 2) throw new Error(`This diff must fit in exactly one place:\n${diff}`);
  return parts.join(without('-'));
}

/** Returns the tutorial from its start to the end of a numbered step. */
export function tutorialThrough(step) {
  const sections = readPage('docs/tutorial.md').split(/^(?=## )/m);
  if (!sections[step]?.startsWith(`## ${step}. `)) throw new Error(`There is no step ${step}.`);
  return sections.slice(0, step + 1).join('');
}

/** Returns a folder with just these files. It is inside the project, so that their imports resolve. */
export function writeFolder(name, files) {
  const folder = join(ROOT, '.samples', name);
  rmSync(folder, { recursive: true, force: true });
  for (const [path, code] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), code);
  }
  return folder;
}
