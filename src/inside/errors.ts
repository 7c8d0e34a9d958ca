/** The codes with which the CMS library reports that a request did not get through. */
export const LEVEL0_RC = { proxyNotAvailable: -1_000_005, outOfSlots: -1_006_001, linkLost: -1_006_002 } as const;

const TEXTS: Record<number, string | undefined> = {
  [LEVEL0_RC.proxyNotAvailable]: 'VMCF(5) - target virtual machine not available',
  [LEVEL0_RC.outOfSlots]: 'request rejected (out of transmission slots)',
  [LEVEL0_RC.linkLost]: 'request rejected (connection to ext. proxy lost)',
};

/** A failure with one of NICOF's return codes. */
export class NicofError extends Error {
  override readonly name = 'NicofError';
  readonly rc: number;

  constructor(rc: number, message: string = TEXTS[rc] ?? `unknown NICOFCLT rc: ${rc}`) {
    super(message);
    this.rc = rc;
  }
}
