/** The messages of a transfer's log line, by which the log's limiter and the status page know it. */
export const TRANSFER_MESSAGE = { done: 'transfer', failed: 'transfer failed' } as const;
