export const GET = ({ fetch, url }) => fetch(url.searchParams.get('from'));
