"""The algorithms studied by Borodin, Karavasilis and Pankratov."""
