export default defineEventHandler(async (event) => [
  await idAt('load'),
  event.context.idInMiddleware,
  await $fetch('/api/inner?place=inner'),
  await event.$fetch('/api/inner?place=innerWithHeaders'),
  `backend=${(await $fetch(process.env.BACKEND)).id ?? 'none'}`,
  `backendWithHeaders=${(await event.$fetch(process.env.BACKEND)).id ?? 'none'}`,
]);
