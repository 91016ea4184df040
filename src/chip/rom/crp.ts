/** Code read protection (UM10398 26.3.8). */

export const CRP_ADDRESS = 0x2fc;

export const CRP_WORDS = {
  none: 0xffff_ffff,
  NO_ISP: 0x4e69_7370,
  CRP1: 0x1234_5678,
  CRP2: 0x8765_4321,
  CRP3: 0x4321_8765,
} as const;

export type CrpLevel = keyof typeof CRP_WORDS;

/** Only the four patterns mean anything. Most images have ordinary code or data there. */
export function crpLevelOf(word: number): CrpLevel {
  return (Object.keys(CRP_WORDS) as CrpLevel[]).find((level) => CRP_WORDS[level] === word) ?? 'none';
}

export function blocksDebugger(level: CrpLevel): boolean {
  return level !== 'none' && level !== 'NO_ISP';
}

export function blocksIspPin(level: CrpLevel): boolean {
  return level === 'CRP3' || level === 'NO_ISP';
}
