"""The Streamlit app, and the charts and reports that it shares with the command line."""
