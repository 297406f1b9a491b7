import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { writeSamples } from './support/samples.js';

test.each(writeSamples(resolve('.samples/docs')))(
  'the sample at $title does as it says',
  async ({ path }) => {
    const { checks$ } = await import(path);
    expect(checks$).toBeGreaterThan(0);
  },
);
