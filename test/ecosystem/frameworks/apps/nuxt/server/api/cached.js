export default defineCachedEventHandler(() => $fetch(`${process.env.BACKEND}/plain`), { maxAge: 3600 });
