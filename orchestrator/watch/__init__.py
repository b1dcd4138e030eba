"""The live page of a campaign. It only reads the folder, so the driver knows nothing of it.

state ── what the page shows, as JSON's types
server ── serves that, the page's files and the failed runs' logs on loopback
"""
