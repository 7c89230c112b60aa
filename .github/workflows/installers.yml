# Runs the unit and command-line tests on each system. Builds the installers on the official
# Electron, and runs the main job in each packaged app.
# A tag makes a release: it must be signed, and its files go into a draft.
name: Installers

on:
  push:
    branches: [main]
    tags: ['v*']
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, macos-15, windows-2025]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 22
          cache: npm
      - name: Install a keychain
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends dbus gnome-keyring libsecret-1-0 libsecret-tools
      - run: npm run build node
      - run: npx vitest run --project=unit --project=cli

  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, macos-15, windows-2025]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    env:
      LANYARD_ELECTRON: official
      LANYARD_UPDATE_FEED: ${{ vars.LANYARD_UPDATE_FEED }}
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          # On Windows this Node becomes the command, so it should have every security fix.
          node-version: 22
          check-latest: true
          cache: npm

      - name: Build, unsigned
        if: github.ref_type != 'tag'
        run: npm run package

      - name: Build, sign and notarise
        if: github.ref_type == 'tag'
        run: npm run package release
        env:
          CSC_LINK: ${{ runner.os == 'macOS' && secrets.CSC_LINK || '' }}
          CSC_KEY_PASSWORD: ${{ secrets.CSC_KEY_PASSWORD }}
          CSC_INSTALLER_LINK: ${{ secrets.CSC_INSTALLER_LINK }}
          CSC_INSTALLER_KEY_PASSWORD: ${{ secrets.CSC_INSTALLER_KEY_PASSWORD }}
          APPLE_ID: ${{ secrets.APPLE_ID }}
          APPLE_APP_SPECIFIC_PASSWORD: ${{ secrets.APPLE_APP_SPECIFIC_PASSWORD }}
          APPLE_TEAM_ID: ${{ secrets.APPLE_TEAM_ID }}
          WIN_CSC_LINK: ${{ secrets.WIN_CSC_LINK }}
          WIN_CSC_KEY_PASSWORD: ${{ secrets.WIN_CSC_KEY_PASSWORD }}
          WIN_PUBLISHER_NAME: ${{ secrets.WIN_PUBLISHER_NAME }}
          WIN_SIGN_COMMAND: ${{ secrets.WIN_SIGN_COMMAND }}
          AZURE_SIGNING_ENDPOINT: ${{ secrets.AZURE_SIGNING_ENDPOINT }}
          AZURE_SIGNING_ACCOUNT: ${{ secrets.AZURE_SIGNING_ACCOUNT }}
          AZURE_SIGNING_PROFILE: ${{ secrets.AZURE_SIGNING_PROFILE }}
          AZURE_TENANT_ID: ${{ secrets.AZURE_TENANT_ID }}
          AZURE_CLIENT_ID: ${{ secrets.AZURE_CLIENT_ID }}
          AZURE_CLIENT_SECRET: ${{ secrets.AZURE_CLIENT_SECRET }}

      - name: Test the installed .deb
        if: runner.os == 'Linux'
        run: |
          # Root is about to clone a checkout that the runner's user owns.
          sudo git config --system --add safe.directory '*'
          sudo --preserve-env=LANYARD_UPDATE_FEED env "PATH=$PATH" npm run test:package -- --built

      - name: Run the demo in the AppImage
        if: runner.os == 'Linux'
        run: |
          images=(release/*.AppImage)
          "${images[0]}" --command-line --ozone-platform=headless -- demo --terminal
        env:
          APPIMAGE_EXTRACT_AND_RUN: 1

      - name: Test the packaged app
        if: runner.os != 'Linux'
        run: npm run test:package -- --built

      - uses: actions/upload-artifact@v4
        with:
          name: installers-${{ runner.os }}
          if-no-files-found: error
          path: |
            release/lanyard-desktop-*
            release/latest*.yml
            release/sbom.cdx.json

  release:
    if: github.ref_type == 'tag'
    needs: [test, build]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --draft --repo "$GITHUB_REPOSITORY" ./*
        env:
          GH_TOKEN: ${{ github.token }}
