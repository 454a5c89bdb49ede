export default defineEventHandler(async (event) => idAt(await readBody(event)));
