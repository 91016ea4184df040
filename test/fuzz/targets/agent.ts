// An agent expression is refused as it arrives, or else runs to its end.
import { parseExpression } from '../../../src/debug/agent/bytecode.js';
import { machineOf } from '../../../src/debug/agent/chip-machine.js';
import { Evaluator } from '../../../src/debug/agent/evaluator.js';
import { DEMO, imageIn, runFor, startTarget, stateOf } from '../bench.js';
import { bytecode } from '../grammars/bytecode.js';
import { checkEqual, checkMessage, type Trial } from '../trial.js';

const target = startTarget({}, imageIn(DEMO));
runFor(target, 2e6);
const evaluator = new Evaluator(machineOf(target.board));
const STATE = stateOf(target);

export const quickCases = 30;

export function run(trial: Trial) {
  for (let count = 0; count < 100; count++) {
    const purpose = trial.pick(['condition', 'command'] as const);
    const expression = trial.attempt(bytecode(trial, purpose), (code) => parseExpression(code, purpose));
    if (!expression) continue;
    if (purpose === 'condition') evaluator.holds(expression);
    else checkMessage(evaluator.output(expression));
  }
  checkEqual(stateOf(target), STATE, 'an expression has changed the chip');
}
