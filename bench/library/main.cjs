require('./jobs.cjs').runJob();
