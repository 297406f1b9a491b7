import { copyFile } from 'node:fs/promises';
import { defineConfig } from 'tsup';
import { ENTRIES } from './entries.config.js';

export default defineConfig({
  entry: ENTRIES,
  // The entry points share one copy of the core, in CommonJS too.
  splitting: true,
  format: ['esm', 'cjs'],
  // This has Rollup convert to CommonJS. The default, Sucrase, fails on some uses of `yield`.
  treeshake: true,
  tsconfig: 'src/tsconfig.json',
  removeNodeProtocol: false,
  external: [/^node:/],
  // devalue is ESM only, which Jest cannot require. Its licence must go wherever its code does.
  noExternal: ['devalue'],
  onSuccess: () => copyFile('node_modules/devalue/LICENSE', 'dist/devalue.LICENSE.txt'),
  platform: 'neutral',
  target: 'es2022',
  // Inlines constants, which would otherwise be variables that each read of a tree has to load.
  minifySyntax: true,
  dts: true,
  sourcemap: true,
  clean: true,
});
