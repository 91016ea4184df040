/** Why a file cannot be loaded, worded to follow the file's name: "is cut off. ..." */
export class Refusal extends Error {}

export const GET_IT_AGAIN = 'Build or copy it again.';
export const GIVE_FIRMWARE = 'Give an ELF, Intel HEX, S-record or raw binary file built for the Cortex-M0.';
