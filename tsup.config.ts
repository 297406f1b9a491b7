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
  dts: true,
  sourcemap: true,
  clean: true,
});
