// Every limit of the stand-in, with its reason. docs/inside.md has the same list for users.

/** CMS counts a disk and its files in blocks of this size. */
export const DISK_BLOCK = 800;

/** 128 MB. A minidisk is held in memory, and a runaway transfer must find it full. */
export const DISK_BLOCKS = 160_000;

/** The length of a record is a halfword. */
export const MAX_RECORD_LENGTH = 0xffff;

/** The LRECL of a transfer. Fixed by NHFS, HACC and CMSFTPD. */
export const MAX_TRANSFER_LRECL = 255;

/** The text of an SMSG: the 169 bytes of its area, less the VMCF header. */
export const MAX_SMSG = 129;

/** Unanswered VMCF messages to one virtual machine. IOPROXY rejects what passes its 127 slots long before. */
export const MAX_VMCF_MESSAGES = 1024;
