import { useTestHost } from 'nest-circuits/testing';
import { ReportFormController } from '../../apps/report-form';
import { accessibilityProblems, openPage, screenshot } from '../support/browser';

const host = useTestHost({ controllers: [ReportFormController], config: { report_form: {} } });

it.each(['light', 'dark'] as const)(
  'takes a report by keyboard, accessibly, and keeps markup as text (%s)',
  async (colorScheme) => {
    const { page, problems } = await openPage({ colorScheme, viewport: { width: 800, height: 700 } });
    const markup = '</textarea><img src=x onerror=alert(1)>';
    await page.goto(`${host.url}/report`);
    expect(await accessibilityProblems(page)).toEqual([]);

    // The browser accepts this address and the server does not, so the form comes back.
    for (const text of ['Odd email', markup, 'someone@nowhere']) {
      await page.keyboard.press('Tab');
      await page.keyboard.type(text);
    }
    await page.keyboard.press('Enter');
    expect(await page.getByRole('alert').textContent()).toContain('need changing');
    expect([await page.getByLabel('Details').inputValue(), await accessibilityProblems(page)]).toEqual([
      markup,
      [],
    ]);
    await screenshot(page, `report-form-${colorScheme}`);

    await page.getByLabel('Your email address').fill('someone@example.com');
    await page.keyboard.press('Enter');
    expect(await page.getByRole('status').textContent()).toContain('Its reference is 2001');
    await page.reload();
    expect([host.sandbox.objects('incident'), problems]).toMatchObject([
      [{ name: 'Odd email', description: markup }],
      [],
    ]);
  },
);
