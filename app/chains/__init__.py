"""Reads saved option chains. `reader` takes a file through the stages of `app.files`, and then:

layout      the rows that hold options, and the sides of a line
contracts   premiums, fillers, underlyings and forwards
checks      results against what else the file says
candidates  what in the file may hold an input that is missing
advice      the candidates that work in a trial reading

Under them is `vendors`, what is known of each one's files.
"""
