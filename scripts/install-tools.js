import { spawnSync } from 'node:child_process';
import { fail, run, say } from './checkout.js';
import { TOOLS } from './tools.js';

function isPresent({ probe: [program, ...args], prints }) {
  const { error, stdout } = spawnSync(program, args, {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  return !error && (prints?.test(stdout) ?? true);
}

const missingTools = () => TOOLS.filter((tool) => !isPresent(tool)).map(({ debian }) => debian);
const hasProgram = (program) => isPresent({ probe: [program, '--version'] });

/** Installs the programs that the tests need, or says which they are where it cannot. */
export function ensureTools() {
  const missing = missingTools();
  if (missing.length === 0) return;
  const list = missing.join(' ');
  if (!hasProgram('apt-get')) {
    fail(`The tests need programs that are missing. Install what Debian packages as: ${list}`);
  }
  const sudo = process.getuid() === 0 ? [] : ['sudo'];
  if (sudo.length > 0 && !hasProgram('sudo')) {
    fail(`The tests need programs that are missing. As root, run: apt-get install ${list}`);
  }
  say(`Installing with ${[...sudo, 'apt-get'].join(' ')}: ${list}`);
  // sudo clears the environment, so the setting goes behind it.
  const apt = [
    ...sudo,
    'env',
    'DEBIAN_FRONTEND=noninteractive',
    'apt-get',
    '-q',
    '-o',
    'DPkg::Lock::Timeout=300',
  ];
  // One broken source fails the update, though the packages may well come from the others.
  spawnSync(apt[0], [...apt.slice(1), 'update'], { stdio: 'inherit' });
  run('apt-get install', [...apt, 'install', '-y', '--no-install-recommends', ...missing]);
  const stillMissing = missingTools();
  if (stillMissing.length > 0) fail(`Installed, but not found on the PATH: ${stillMissing.join(' ')}`);
}
