import { fileURLToPath } from 'node:url';
import react from '@vitejs/plugin-react';
import { defineConfig } from 'vite';

const library = fileURLToPath(new URL('../../src', import.meta.url));

export default defineConfig({
  plugins: [react()],
  resolve: { alias: [{ find: /^tidelog(\/\w+)?$/, replacement: `${library}$1/index.ts` }] },
});
