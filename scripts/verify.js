// Installs what is missing, then runs every check.
import { checkNodeVersion, ensureInstalled, npm, say } from './checkout.js';
import { ensureTools } from './install-tools.js';

const CHECKS = ['lint', 'typecheck', 'layers', 'test'];

checkNodeVersion();
ensureInstalled();
ensureTools();
for (const check of CHECKS) npm(['run', check], { stdio: 'inherit' });
say('All checks passed.');
