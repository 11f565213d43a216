declare module 'streamsaver' {
  const streamSaver: {
    mitm: string;
    /** Only there where streams can be transferred, which is what gives back-pressure. */
    TransformStream?: unknown;
    createWriteStream(fileName: string, options: { pathname: string }): WritableStream<Uint8Array>;
  };
  export default streamSaver;
}
