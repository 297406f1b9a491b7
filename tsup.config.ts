import { defineConfig } from 'tsup';
import { ENTRIES } from './entries.config.js';

export default defineConfig({
  entry: ENTRIES,
  // The entry points share one copy of the core, in CommonJS too.
  splitting: true,
  format: ['esm', 'cjs'],
  tsconfig: 'src/tsconfig.json',
  removeNodeProtocol: false,
  external: [/^node:/],
  platform: 'neutral',
  target: 'es2022',
  // Inlines constants, which would otherwise be variables that each read of a tree has to load.
  // Not in CommonJS, where tsup's conversion turns the compacted constructors into invalid code.
  esbuildOptions(options, { format }) {
    options.minifySyntax = format === 'esm';
  },
  dts: true,
  sourcemap: true,
  clean: true,
});
