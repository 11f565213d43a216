import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const root = mkdtempSync(join(tmpdir(), 'tarhaul-'));
process.on('exit', () => rmSync(root, { recursive: true, force: true }));

/** A new folder that goes when the process ends. */
export const scratch = () => mkdtempSync(join(root, 'x'));
