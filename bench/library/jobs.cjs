// What groups/library.js measures. LIBRARY_JOB names one of these, with its arguments.
const { readFileSync } = require('node:fs');
const { Board, joinCan, joinUart } = require('../..');

const [cpuTime, job, firmware, count] = JSON.parse(process.env.LIBRARY_JOB);

function seconds() {
  const { user, system } = process.cpuUsage();
  return cpuTime ? (user + system) / 1e6 : performance.now() / 1000;
}

function peakMegabytes() {
  return (/^VmHWM:\s*(\d+)/m.exec(readFileSync('/proc/self/status', 'utf8'))[1] * 1024) / 1e6;
}

const makeAll = () => Array.from({ length: count }, () => new Board({ firmware }));

async function timeToExit(boards) {
  const start = seconds();
  await Promise.all(boards.map((board) => board.runToExit({ timeout: '1h' })));
  return seconds() - start;
}

const JOBS = {
  make() {
    const times = Array.from({ length: count }, () => {
      const start = seconds();
      new Board({ firmware });
      return seconds() - start;
    });
    return times.sort((a, b) => a - b)[count >> 1];
  },
  async keep() {
    await Promise.all(makeAll().map((board) => board.runFor('200ms')));
    return peakMegabytes();
  },
  async drop() {
    for (let made = 0; made < count; made++) await new Board({ firmware }).runFor('1ms');
    return peakMegabytes();
  },
  compute: () => timeToExit(makeAll()),
  /** Here `count` has the board file, if there is one, and the chip time. */
  async timed() {
    const board = new Board({ firmware, boardFile: count.board });
    const start = seconds();
    await board.runFor(count.time);
    return seconds() - start;
  },
  /** Here `firmware` has an image for each board, and `count` names their link, if they have one. */
  async pair() {
    const boards = firmware.map((each) => new Board({ part: 'lpc11c24', firmware: each }));
    ({ uart: joinUart, can: joinCan })[count]?.(...boards);
    return (await timeToExit(boards)) / (boards[0].now / 1e9);
  },
};

exports.runJob = async () => process.stdout.write(`figure ${await JOBS[job]()}\n`);
