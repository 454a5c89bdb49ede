import { fileURLToPath } from 'node:url';

export const COMMAND = fileURLToPath(new URL('../../../dist/bin/throughline.js', import.meta.url));
export const PRINT_PEAK =
  "data:text/javascript,process.on('exit', () => console.error(process.resourceUsage().maxRSS))";
