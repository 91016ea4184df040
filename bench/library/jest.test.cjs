// The same job, inside jest's sandbox.
test('job', () => require('./jobs.cjs').runJob(), 600_000);
