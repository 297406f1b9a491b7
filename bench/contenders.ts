export interface Contender {
  readonly label: string;
  /** Exports an `Entry` for each of its rows. Only those in peers/ may import a peer. */
  readonly file: string;
  /** The package whose version is reported. */
  readonly package?: string;
}

const catalogue = {
  tidelog: { label: 'tidelog', file: 'contenders/tidelog.ts', package: 'tidelog' },
  'tidelog-set': { label: "tidelog's `set`", file: 'contenders/baselines.ts' },
  'tidelog-queue': { label: "tidelog's queue", file: 'contenders/baselines.ts' },
  'tidelog-persisted': { label: 'tidelog, persisted', file: 'contenders/persisted.ts' },
  'tidelog-small': { label: 'tidelog at 1,000', file: 'contenders/baselines.ts' },
  'tidelog-one': { label: 'tidelog with one', file: 'contenders/baselines.ts' },
  map: { label: 'native Map', file: 'contenders/map.ts' },
  array: { label: 'plain array', file: 'contenders/array.ts' },
  immutable: { label: 'Immutable.js', file: 'peers/immutable.ts', package: 'immutable' },
  redux: { label: 'Redux Toolkit', file: 'peers/redux.ts', package: '@reduxjs/toolkit' },
  elf: { label: 'Elf', file: 'peers/elf.ts', package: '@ngneat/elf' },
  immer: { label: 'immer', file: 'peers/immer.ts', package: 'immer' },
  tinybase: { label: 'TinyBase', file: 'peers/tinybase.ts', package: 'tinybase' },
  'tinybase-batched': { label: 'TinyBase, batched', file: 'peers/tinybase-batched.ts' },
  mobx: { label: 'MobX', file: 'peers/mobx.ts', package: 'mobx' },
  tanstack: { label: 'TanStack DB', file: 'peers/tanstack.ts', package: '@tanstack/db' },
  yjs: { label: 'Yjs', file: 'peers/yjs.ts', package: 'yjs' },
} satisfies Record<string, Contender>;

export type ContenderId = keyof typeof catalogue;

export const CONTENDERS: Readonly<Record<ContenderId, Contender>> = catalogue;
