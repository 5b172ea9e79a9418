# Publishes the versions on main to npm and JSR. It runs only when started by hand; see docs/contributing.md.
name: Release

on: workflow_dispatch

concurrency: release

permissions:
  contents: read

jobs:
  test:
    uses: ./.github/workflows/ci.yml

  publish:
    needs: test
    if: github.ref == 'refs/heads/main'
    runs-on: ubuntu-latest
    environment: release
    permissions:
      contents: write
      id-token: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - name: Refuse changesets that have no version yet
        run: test -z "$(find .changeset -name '*.md' ! -name README.md)"
      - run: npm ci
      - run: npm run build
      # Both registries skip a version that they have, so a run that failed half way can be repeated.
      - name: Publish to JSR
        run: npx deno publish
      - name: Name the repository, which npm's provenance requires
        run: |
          for path in packages/*; do
            npm pkg set --workspace="$path" repository.type=git repository.directory="$path" \
              repository.url="git+$GITHUB_SERVER_URL/$GITHUB_REPOSITORY.git"
          done
      - name: Publish to npm, and tag
        env:
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
          NPM_CONFIG_PROVENANCE: true
        run: |
          registry="$(npm config get registry)"
          npm config set "${registry#https:}:_authToken" '${NPM_TOKEN}'
          git config user.name "$GITHUB_ACTOR"
          git config user.email "$GITHUB_ACTOR@users.noreply.github.com"
          npx changeset publish
          git push --tags
