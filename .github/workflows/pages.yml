name: Site
on:
  push:
    branches: [main]
  workflow_dispatch:
permissions:
  contents: read
concurrency:
  group: pages
jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: pip install -c constraints.txt ".[site]"
      - uses: actions/cache@v4 # the last site, whose frames are reused
        with:
          path: site
          key: site-${{ github.sha }}
          restore-keys: site-
      - run: mccourse site site --address "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" --colab-branch colab
      - uses: actions/upload-pages-artifact@v3
        with:
          path: site
      - uses: actions/upload-artifact@v4
        with:
          name: notebooks
          path: site/_notebooks
  # Colab opens notebooks from a branch and not from a site, so the site's copies go to one.
  colab:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: notebooks
          path: ${{ runner.temp }}/notebooks
      - run: bash .github/publish-branch colab "$RUNNER_TEMP/notebooks"
  publish:
    needs: [build, colab]
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v4
