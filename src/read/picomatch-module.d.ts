declare module 'picomatch/posix.js' {
  export default function picomatch(
    patterns: string[],
    options: { dot: boolean; flags: string },
  ): (path: string) => boolean;
}
