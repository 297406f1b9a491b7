/**
 * Writes Markdown for docs/performance.md. A generated block of that page stands between the lines
 * `<!-- generated: NAME -->` and `<!-- end -->`. The rest is prose, and is never touched.
 */
import { readFileSync, writeFileSync } from 'node:fs';
import { inRoot } from '../harness/paths.js';

/** Markdown, by the name of its block. */
export type Blocks = Readonly<Record<string, string>>;

export const PAGE: string = inRoot('docs/performance.md');

/** The first line is the heading. */
export function markdownTable([head = [], ...body]: readonly (readonly string[])[]): string {
  const line = (cells: readonly string[]): string => `| ${cells.join(' | ')} |`;
  return [line(head), `|${'---|'.repeat(head.length)}`, ...body.map(line)].join('\n');
}

export function replaceBlocks(page: string, blocks: Blocks): string {
  return Object.entries(blocks).reduce((text, [name, content]) => {
    // A block holds no comment, so one that has lost its end marker cannot swallow later prose.
    const block = new RegExp(`(<!-- generated: ${name} -->)(?:(?!<!--)[^])*(<!-- end -->)`);
    if (!block.test(text)) throw new Error(`The page has no generated block "${name}".`);
    return text.replace(block, (_, start, end) => `${start}\n\n${content}\n\n${end}`);
  }, page);
}

export function updatePage(blocks: Blocks): void {
  writeFileSync(PAGE, replaceBlocks(readFileSync(PAGE, 'utf8'), blocks));
}
