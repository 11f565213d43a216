declare module 'picomatch/posix.js' {
  export default function picomatch(
    patterns: string[],
    options: { dot: boolean; nocase?: boolean },
  ): (path: string) => boolean;
}
