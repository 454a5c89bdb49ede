export default defineEventHandler(async () => {
  await idAt('wait');
  throw createError({ statusCode: 409 });
});
