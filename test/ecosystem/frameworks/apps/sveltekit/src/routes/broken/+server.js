import { idAt } from '../../probe.server.js';

export async function GET() {
  throw new Error(await idAt('thrown'));
}
