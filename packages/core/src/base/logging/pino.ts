import libraries from '#core-libraries';
import type * as library from 'pino';

export const { pino, levels, symbols } = libraries.pino() as typeof library;
