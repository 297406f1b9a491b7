import { defineConfig } from 'tsup';

export default defineConfig({
  entry: {
    index: 'src/index.ts',
    algorithms: 'src/algorithms/index.ts',
    react: 'src/react/index.ts',
  },
  // The entry points share one copy of the core, in CommonJS too.
  splitting: true,
  format: ['esm', 'cjs'],
  tsconfig: 'src/tsconfig.json',
  platform: 'neutral',
  target: 'es2022',
  dts: true,
  sourcemap: true,
  clean: true,
});
