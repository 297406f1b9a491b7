import assert from 'node:assert';
import { gzippedSize, minified } from '../bundle.js';
import type { Entry } from '../harness/trial.js';

export function bundling(from: string, names: readonly string[]): Entry {
  return () => {
    const code = minified(from, names);
    return {
      run: () => gzippedSize(code),
      async verify() {
        // A data URL resolves no package, so this fails if a dependency was left outside.
        const loaded: object = await import(`data:text/javascript,${encodeURIComponent(code)}`);
        assert.deepStrictEqual(Object.keys(loaded), [...names].sort());
      },
    };
  };
}
