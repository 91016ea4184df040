/** The return codes of ISP and IAP (UM10398 26.5.15). */
export const enum Status {
  Success,
  InvalidCommand,
  SourceAddressError,
  DestinationAddressError,
  SourceNotMapped,
  DestinationNotMapped,
  CountError,
  InvalidSector,
  SectorNotBlank,
  SectorNotPrepared,
  CompareError,
  Busy,
  ParameterError,
  AddressError,
  AddressNotMapped,
  Locked,
  InvalidCode,
  InvalidBaudRate,
  InvalidStopBit,
  Protected,
}

/** A status, and the results that go with it. */
export type Outcome = readonly [status: Status, ...results: number[]];
