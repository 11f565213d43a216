/** worker.ts as a script. Written by the build. */
export declare const workerSource: string;
