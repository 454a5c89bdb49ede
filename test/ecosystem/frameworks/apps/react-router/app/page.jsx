import { idAt } from './probe.server.js';
import { fetch } from './tracing.server';

export async function loader({ request }) {
  if (new URL(request.url).searchParams.has('broken')) throw new Error(await idAt('thrown'));
  const { id = 'none' } = await (await fetch(process.env.BACKEND)).json();
  return { ids: [await idAt('load'), `backend=${id}`], later: idAt('wait').then(() => idAt('streamed')) };
}

export const action = async ({ request }) => idAt(await request.text());

export default function Page({ loaderData }) {
  return <p>{loaderData.ids.join()}</p>;
}
