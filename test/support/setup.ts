import fc from 'fast-check';

// The same cases on every run. Set SEED and RUNS to explore others, as CI does.
fc.configureGlobal({
  seed: Number(process.env.SEED ?? 20_261_221),
  numRuns: Number(process.env.RUNS ?? 30),
});
