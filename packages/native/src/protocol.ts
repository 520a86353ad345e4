// c/engine.h explains these, and has the other copy.

/** The bytes of a record's four integers. */
export const HEAD = 16;

export const [ADOPT, LISTEN, WRITE, CONFIRM, READING, END, CLOSE] = [0, 1, 2, 3, 4, 5, 6] as const;
export const [ACCEPTED, DATA, ENDED, SENT, FAILED, CLOSED] = [0, 1, 2, 3, 4, 5] as const;
