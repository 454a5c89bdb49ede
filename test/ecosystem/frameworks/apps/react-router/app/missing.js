export const loader = () => new Response('none', { status: 404 });
