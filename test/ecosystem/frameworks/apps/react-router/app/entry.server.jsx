import { renderToReadableStream } from 'react-dom/server';
import { ServerRouter } from 'react-router';
import { idAt } from './probe.server.js';

export default async function render(request, status, headers, context) {
  headers.set('Content-Type', 'text/html');
  const body = await renderToReadableStream(<ServerRouter context={context} url={request.url} />);
  return new Response(body, { status, headers });
}

export const handleError = async () => console.error(await idAt('handleError'));
