// For `node --require`. Once there is a file named `die` in the working folder, the process is killed half way
// through its next write of some size to an ordinary file.
const fs = require('node:fs');

const { writeSync } = fs;
const SMALLEST = 100;

fs.writeSync = (descriptor, bytes, ...rest) => {
  if (bytes.length < SMALLEST || !fs.fstatSync(descriptor).isFile() || !fs.existsSync('die'))
    return writeSync(descriptor, bytes, ...rest);
  writeSync(descriptor, bytes.subarray(0, bytes.length >> 1));
  return process.kill(process.pid, 'SIGKILL');
};
