// Ends what a test started, whether it passed or not. What `beforeAll` started lasts until the file is done.
type Cleanup = () => unknown;

const forFile: Cleanup[] = [];
let current = forFile;

/** One that fails must not leave the others' processes running. */
async function runAll(cleanups: Cleanup[]): Promise<void> {
  const failures: unknown[] = [];
  for (const cleanup of cleanups.splice(0).reverse()) {
    try {
      await cleanup();
    } catch (error) {
      failures.push(error);
    }
  }
  if (failures.length > 0) throw failures[0];
}

beforeEach(() => {
  current = [];
});

afterEach(async () => {
  const own = current;
  current = forFile;
  await runAll(own);
});

afterAll(() => runAll(forFile));

export function onCleanup(cleanup: Cleanup): void {
  current.push(cleanup);
}
