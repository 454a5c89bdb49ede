export default defineEventHandler((event) => idAt(getQuery(event).place));
