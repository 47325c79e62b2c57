/** The decibels that a panel takes: from silence to as much as a quiet recording can need. */
export const GAIN_BOUNDS = { min: -120, max: 24 } as const;
