import { availableParallelism } from 'node:os';

export default {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.ts'],
  extensionsToTreatAsEsm: ['.ts'],
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  transform: {
    '\\.ts$': [
      '@swc/jest',
      {
        jsc: {
          target: 'es2022',
          parser: { syntax: 'typescript' },
          experimental: { keepImportAttributes: true },
        },
      },
    ],
  },
  // End-to-end tests drive the built program.
  globalSetup: '<rootDir>/test/support/build-first.js',
  // Many tests wait for other programs, so a worker for each core would leave the cores idle.
  maxWorkers: Math.min(availableParallelism() + 1, 8),
  testTimeout: 60_000,
  // Jest never frees ES modules, so a worker ends with a heap of a gigabyte. The default gives it 500 ms to exit.
  workerGracefulExitTimeout: 10_000,
};
