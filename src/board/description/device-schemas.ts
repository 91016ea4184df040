/** What a description may say about each type of device. */
import * as z from 'zod';
import { UserError } from '../../base/errors.js';
import { listOf } from '../../base/format.js';
import { pick } from '../../base/names.js';
import { isRecord } from '../../base/plain-data.js';
import { checkName } from '../devices/checks.js';
import type { DeviceType } from '../devices/device-type.js';
import { DEVICE_TYPES } from '../devices/models/index.js';
import { looseKey } from './place.js';
import * as v from './values.js';

const name = v.text({ pattern: '^[A-Za-z][\\w-]{0,31}$' }, (typed) => {
  checkName(typed.trim());
  return typed.trim();
});

function schemaOf(declared: DeviceType) {
  const { type, about } = declared;
  const common = {
    type: z.literal(type).describe(about),
    name: v.optional(name, `For "monitor device". Default ${type}`),
  };
  return z
    .strictObject({ ...common, ...declared.keys(v) })
    .superRefine((given, context) => v.attempt(context, [], () => declared.check?.(given)));
}

const SCHEMAS = DEVICE_TYPES.map(schemaOf);
const TYPES = DEVICE_TYPES.map(({ type }) => type);

function spellDevice(given: unknown, context: z.RefinementCtx): unknown {
  if (!isRecord(given)) throw v.expected('a device, like { "type": "led", "pin": "PIO0_7" }', given);
  const key = Object.keys(given).find((other) => looseKey(other) === 'type') ?? 'type';
  const typed = given[key];
  const type = v.attempt(context, [key], () => {
    if (typeof typed !== 'string') throw new UserError(`A device needs a "type": ${listOf(TYPES)}.`);
    return TYPES.find((other) => looseKey(other) === looseKey(typed)) ?? pick('type of device', typed, TYPES);
  });
  const schema = SCHEMAS.find(({ shape }) => shape.type.value === type);
  return schema && v.spellKeys({ ...given, [key]: type }, schema.shape, context);
}

export const deviceSchema = z.preprocess(
  (given, context) => v.attempt(context, [], () => spellDevice(given, context)),
  z.discriminatedUnion('type', [SCHEMAS[0], ...SCHEMAS.slice(1)]),
);
