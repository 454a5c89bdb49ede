export async function load({ fetch, url }) {
  const responses = [await fetch('/plain'), await fetch(url.searchParams.get('from'))];
  return { ids: await Promise.all(responses.map((response) => response.text())) };
}
