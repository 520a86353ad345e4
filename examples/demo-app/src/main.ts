import { createApp } from 'tymbal';

const app = await createApp({ scan: '.', openapi: { title: 'Tymbal demo' } }).listen();

console.log(`\nTry: curl '${app.url}/demo/routeAction/getUser?id=1234&name=zhangsan'\nOr open ${app.url}/demo/docs\n`);
