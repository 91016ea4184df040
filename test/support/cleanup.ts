// Ends what a test started, whether it passed or not. What `beforeAll` started lasts until the file is done.
type Cleanup = () => unknown;

const forFile: Cleanup[] = [];
let current = forFile;

async function runAll(cleanups: Cleanup[]): Promise<void> {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
}

beforeEach(() => {
  current = [];
});

afterEach(async () => {
  await runAll(current);
  current = forFile;
});

afterAll(() => runAll(forFile));

export function onCleanup(cleanup: Cleanup): void {
  current.push(cleanup);
}
