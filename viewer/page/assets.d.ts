// scripts/bundle.js supplies this module, from the sources in browser/.
export const SCRIPT: string;
export const STYLE: string;
