export default defineEventHandler(async (event) => {
  event.context.idInMiddleware = await idAt('middleware');
});
