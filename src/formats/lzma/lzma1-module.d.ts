// The package gives its sources as its types, and those do not pass our checks. tsconfig.json points here instead.
export function decompress(data: Uint8Array): Uint8Array;
